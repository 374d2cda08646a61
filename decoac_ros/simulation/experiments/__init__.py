"""Many runs at once: comparing algorithms, and reproducing the paper."""
