#!/usr/bin/env bats
# The recipes of docs/exchange.md, and Octave's own files, in Octave and in R.
load ../helpers

export LC_ALL=C.UTF-8

recipe() {
    awk -v fence="\`\`\`$1" '/^```/ { inside = $0 == fence; next } inside' "$ROOT/docs/exchange.md"
}

octave() {
    octave-cli --no-init-file --no-history --eval "$1"
}

@test "the recipes for R give back the array, with its names and its missing cell" {
    recipe r >recipe.R
    echo 'stopifnot(identical(dim(U1), c(2L, 2L)), sum(is.na(B)) == 1, isTRUE(all.equal(c(A), c(B))),
        identical(unname(dimnames(A)), unname(dimnames(B))))' >>recipe.R
    Rscript --vanilla recipe.R
}

@test "the recipe for Octave gives a model of the array" {
    octave "rand('seed', 1); X = zeros(4, 5, 6);
        for r = 1:3, X += rand(4, 1) .* rand(1, 5) .* rand(1, 1, 6); end
        ktensor = @(w, U) sum(w' .* U{1}(2, :) .* U{2}(3, :) .* U{3}(4, :));
        $(recipe matlab)
        assert(K, X(2, 3, 4), 1e-8)"
}

@test "Octave loads our texts whole" {
    printf 'sample,µg/l\nMünchen1,1\n東京2,2\n' | tensor-cat -o texts.mat
    octave "load texts.mat; assert(labels1, {'München1'; '東京2'}); assert(A_columns, {'µg/l'})"
}

@test "Octave's text file gives the same entries as its binary one" {
    octave "a = 1.5; b = [true false]; c = int8([1 2; 3 4]); d = single([1; 2]); e = []; r = 1:2:8;
        X = reshape(1:24, 2, 3, 4) / 7; S = sparse([0 2; 3 0]); D = eye(2); n = [NaN -Inf];
        s = \"two\\n# name: lines\"; t = ['ab '; 'cde']; u = {'x', '', 'µ'}; k = {'p', [1 2], 'q'};
        v.p = 1; v.q.w = [1 2]; z = 1i; g(2).a = 1; global G; G = 3;
        save -v7 binary.mat; f = @(x) x + a; save text.mat"
    tensor-cat text.mat -f json 2>warnings | jq -S . >text.json
    tensor-cat binary.mat -f json | jq -S . | diff - text.json
    assert_equal "$(grep -c 'left out' warnings)" 3
}
