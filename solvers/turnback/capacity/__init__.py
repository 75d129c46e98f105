"""How many trains fit: cyclic timetables, buffers, shuttles, junctions, and bottlenecks in a scenario."""
