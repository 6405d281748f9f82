"""Audio as a function of the sample's number, so that it shares the picture's clock and can start anywhere."""
