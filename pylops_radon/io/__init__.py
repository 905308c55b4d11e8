"""SEG-Y and SU files, and text files of picks, polygons and firing times."""
