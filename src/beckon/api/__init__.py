"""What `import beckon` offers. The command line is built on it, so the two give the same results."""
