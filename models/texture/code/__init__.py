"""A texture as a short code: two layers of PCA over its statistics, after Suzuki and Shouno."""
