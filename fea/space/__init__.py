"""Where the unknowns live: a scikit-fem basis of any order on curved triangles."""
