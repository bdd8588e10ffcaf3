"""Stage 3, wish: what each mode wants of one charger, and why. It knows no other charger."""
