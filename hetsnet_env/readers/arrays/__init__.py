"""Files of arrays: their formats, and the axes and the scale of the gains in them."""
