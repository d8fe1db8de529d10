"""The PM6602's driver, reference model and benches."""
