"""What every compiled kernel is built with: numba, its cache, and SIMD types."""
