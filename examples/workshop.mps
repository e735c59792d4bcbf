* Chairs earn 30 and tables 50. Wood and working hours are limited, and at most 12 tables sell.
* The best plan is 16 chairs and 6 tables, which earn 780.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  WOOD
 L  HOURS
COLUMNS
    CHAIRS    PROFIT              30   WOOD                 1
    CHAIRS    HOURS                2
    TABLES    PROFIT              50   WOOD                 4
    TABLES    HOURS                3
RHS
    RHS       WOOD                40   HOURS               50
BOUNDS
 UP BND       TABLES              12
ENDATA
