"""Formulas over cells and steps: their averages, and what single points would miss.

averages, rough_cells                  over the cells of an interval
plane_averages, rough_boxes, boxes     over those of a rectangle, with shortcuts for gridded tables
                                       (surface_averages) and random fields (smooth_sums)
misses, plane_misses                   pulses and waves that the cells' centres would miss
time_mesh                              the times at which steps must end
"""
