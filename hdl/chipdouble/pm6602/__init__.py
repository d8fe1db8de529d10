"""The PM6602 backlight driver. The component is in `chipdouble.pm6602.chip`."""
