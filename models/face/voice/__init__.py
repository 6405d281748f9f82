"""From speech to the movements of a face."""
