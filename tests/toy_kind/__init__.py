"""A kind of model that is the mean colour of an image. `test_new_kind.py` copies this folder into `app/kinds/`."""
