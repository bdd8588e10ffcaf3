"""The ways to reach a charger. They move bytes; what those mean is the codecs' business."""
