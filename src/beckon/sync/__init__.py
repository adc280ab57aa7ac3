"""Who in an exercise class is in step (Zhao, New, Thilakarathna, Zhang and Han)."""
