//! Feature vectors and simulation points, in SimPoint's text forms.
