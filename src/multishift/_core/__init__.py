"""What every stage uses: checks, primes, kernels, threads and files."""
