"""What all kinetic models share: schemes, data, molecules' offsets and the protocols."""
