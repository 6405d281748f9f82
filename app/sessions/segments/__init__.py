"""Long exports: drawn in segments, by one process or many, and joined without encoding again."""
