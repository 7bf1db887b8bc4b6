#include "commands/commands.h"

#include <string.h>

const sg_command *const sg_commands[] = {&sg_coverage_command,
                                         &sg_lacunarity_command,
                                         &sg_covariance_command,
                                         &sg_contagion_command,
                                         &sg_secondorder_command,
                                         &sg_landscape_command,
                                         &sg_innerprod_command,
                                         &sg_stacksummary_command,
                                         &sg_boolean_simulate_command,
                                         &sg_boolean_theory_command,
                                         &sg_boolean_fit_command,
                                         &sg_pixelquad_command,
                                         &sg_ppm_fit_command,
                                         &sg_ppm_emend_command,
                                         &sg_ppm_evaluate_command,
                                         &sg_ppm_predict_command,
                                         &sg_ppm_simulate_command,
                                         &sg_rhohat_command,
                                         NULL};

const char *sg_version(void)
{
    return SG_VERSION;
}

/* `mode` is looked at only for a utility that has several. NULL after a usage error. */
static const sg_command *find_command(const char *utility, const char *mode)
{
    char modes[128] = "";
    for (const sg_command *const *command = sg_commands; utility && *command; command++) {
        if (strcmp((*command)->name, utility) != 0)
            continue;
        if (!(*command)->mode || (mode && strcmp((*command)->mode, mode) == 0))
            return *command;
        const size_t length = strlen(modes);
        snprintf(modes + length, sizeof modes - length, "%s%s", length ? ", " : "",
                 (*command)->mode);
    }
    if (modes[0])
        (void)sg_fail_usage("the first argument must be one of: %s", modes);
    else
        (void)sg_fail_usage("there is no utility named %s", utility ? utility : "NULL");
    return NULL;
}

sg_options *sg_options_new(const char *utility, const char *const *arguments)
{
    const sg_command *command = find_command(utility, arguments ? arguments[0] : NULL);
    return command ? sg_options_parse(command, command->mode ? arguments + 1 : arguments) : NULL;
}
