"""The entities that smart charging gives to each charger and each vehicle."""
