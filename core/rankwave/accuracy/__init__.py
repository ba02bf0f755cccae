"""How right a run is: references, errors, and the choice of a method for an accuracy."""
