/* What every utility's main does. */
#ifndef SG_CLI_H
#define SG_CLI_H

/* Returns the exit status: 0, 1 after a failure, or 2 after wrong usage. */
int sg_cli_main(const char *utility, int argc, char **argv);

#endif
