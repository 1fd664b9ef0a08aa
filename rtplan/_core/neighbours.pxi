# The steps in i and j to the four cells beside one.
cdef int[4] DI = [1, -1, 0, 0]
cdef int[4] DJ = [0, 0, 1, -1]
