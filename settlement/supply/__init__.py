"""Who was scheduled what from whom. The accounts read it from here."""
