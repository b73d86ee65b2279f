"""Many fits of one model: to choose its order, or to see how its estimates vary."""
