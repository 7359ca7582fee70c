"""FallDeFi as published: Palipana, Rojas, Agrawal and Pesch, IMWUT 1(4), 2017."""
