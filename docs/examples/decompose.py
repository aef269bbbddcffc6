"""Fits a CP model to a NumPy array through shim.so, with no file and no copy of the array."""

import ctypes

import numpy as np

SIZE = ctypes.c_size_t
SIZES = np.ctypeslib.ndpointer(np.uintp, flags="C")
DOUBLES = np.ctypeslib.ndpointer(np.float64, flags="C")
shim = ctypes.CDLL("./shim.so")
shim.decompose.argtypes = [SIZE, SIZES, DOUBLES, SIZE, DOUBLES, DOUBLES, ctypes.c_char_p, SIZE]


def decompose(A, rank):
    A = np.ascontiguousarray(A, np.float64)
    shape = np.array(A.shape, np.uintp)
    weights, factors = np.empty(rank), np.empty((sum(A.shape), rank))
    report = ctypes.create_string_buffer(1024)
    if shim.decompose(A.ndim, shape, A, rank, weights, factors, report, len(report)):
        raise ValueError(report.value.decode())
    return weights, np.split(factors, np.cumsum(A.shape[:-1])), report.value.decode()


if __name__ == "__main__":
    random = np.random.default_rng(1)
    A = np.einsum("ir,jr,kr->ijk", *(random.normal(size=(n, 3)) for n in (9, 8, 7)))
    weights, factors, report = decompose(A, 3)
    print(report)
    print("error", np.abs(A - np.einsum("r,ir,jr,kr->ijk", weights, *factors)).max())
