/* Student's t distribution. Both functions are NaN without a positive `freedom`. */
#ifndef SG_BASE_STUDENT_H
#define SG_BASE_STUDENT_H

/* The chance of a value at least as far from 0 as t. */
double sg_student_p(double t, double freedom);
/* Standard errors to either side of a 95% interval. */
double sg_student_95(double freedom);

#endif
