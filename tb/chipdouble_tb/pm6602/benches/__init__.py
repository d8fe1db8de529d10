"""cocotb tests of the PM6602. The runner runs every module here."""
