"""The method of Lian, Yuan, Li and Tzeng, "Fall Detection via Inaudible Acoustic Sensing"."""
