"""`make mutate`: put single faults into the chips' netlists, and see whether the benches notice."""
