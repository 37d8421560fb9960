"""What a circuit would cost, before it is built."""
