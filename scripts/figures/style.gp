# What all the figures share. Lines differ in dash and point too, so they read without colour.
set datafile separator comma
set grid linecolor rgb '#cccccc'
set linetype 1 linecolor rgb '#0072b2' linewidth 1.5 dashtype 1 pointtype 6
set linetype 2 linecolor rgb '#d55e00' linewidth 1.5 dashtype 2 pointtype 2
set linetype 3 linecolor rgb '#009e73' linewidth 1.5 dashtype 3 pointtype 5
set linetype 4 linecolor rgb '#cc79a7' linewidth 1.5 dashtype 4 pointtype 8
set linetype 5 linecolor rgb '#000000' linewidth 1.5 dashtype 5 pointtype 1
set linetype 6 linecolor rgb '#e69f00' linewidth 1.5 dashtype (14, 6) pointtype 13
set linetype 7 linecolor rgb '#56b4e9' linewidth 1.5 dashtype (2, 8) pointtype 10
set linetype 8 linecolor rgb '#777777' linewidth 1.5 dashtype (14, 4, 4, 4) pointtype 3
set linetype cycle 8
