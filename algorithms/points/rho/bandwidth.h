/* How much an estimate of rho smooths. */
#ifndef SG_POINTS_RHO_BANDWIDTH_H
#define SG_POINTS_RHO_BANDWIDTH_H

#include "points/rho/rho.h"

/* Sets rho's sigma, once its table has its ranges, and gives that more cells where it needs them.
 */
bool sg_rho_choose_bandwidth(const sg_rho_request *request, sg_rho *rho);

#endif
