"""A NumPy twin of each kernel, written from the definition: the tests' oracle, and the fallback.

A twin takes the number of rows and then the kernel's arguments, without its Scratch.
"""
