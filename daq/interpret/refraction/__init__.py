"""From first breaks to layers, their depths, and where to shoot next."""
