"""The scaled projection, and the factorisations behind it."""
