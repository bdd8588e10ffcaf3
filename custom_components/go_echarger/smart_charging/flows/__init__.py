"""The forms for the site and its vehicles."""
