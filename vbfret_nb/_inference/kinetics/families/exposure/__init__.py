"""The exposure model: one scheme for all molecules, with jumps inside frames allowed for."""
