"""The parts of the reader of picks: layouts, columns, azimuths and interfaces."""
