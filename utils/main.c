/* The main of every utility; the build names each with SG_UTILITY. */
#include "cli/cli.h"

int main(int argc, char **argv)
{
    return sg_cli_main(SG_UTILITY, argc, argv);
}
