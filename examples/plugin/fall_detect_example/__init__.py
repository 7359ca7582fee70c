"""An example source and detector. They show the interfaces, and protect nobody."""
