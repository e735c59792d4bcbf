"""Sparse `L D L'` and `L D U` without pivoting, behind `hlcp.linalg.sparse.SparseLDL`.

Start at `supernodal`, which calls the compiled steps in turn:

1. `_graph` reads the matrix.
2. `_minimum_degree` and `_dissection` order it, to keep the fill small.
3. `_tree` finds the elimination tree and the size of the factor.
4. `_supernodes` groups the factor's columns into dense blocks.
5. `_ldl` derives the method, and factors and solves with the dense kernels of `_blocks` and `_substitution`.
"""
