"""Time: the calendar, the stage graph, and the placing of every datum and change on the stages."""
