"""The classic dynamic texture, one linear dynamical system, and the parts that the switching method shares."""
