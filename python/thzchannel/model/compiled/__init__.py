"""The equations that are evaluated for every ray, written on SIMD vectors of rays and compiled."""
