"""How each shipped model is built: one module per detector, with `build(data_dir)`."""
