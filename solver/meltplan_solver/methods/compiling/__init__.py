"""What every compiled search needs: how its records are declared, its kernels compiled, and the result kept."""
