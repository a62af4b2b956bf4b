"""Views of an `Analysis`. Each module is answered by the folder of the same name in js/src."""
