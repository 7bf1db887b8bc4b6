/* The commands, and the groups of options that several of them share. */
#ifndef SG_COMMANDS_H
#define SG_COMMANDS_H

#include "base/options.h"

extern const sg_command sg_coverage_command, sg_lacunarity_command, sg_covariance_command,
    sg_contagion_command, sg_secondorder_command, sg_innerprod_command, sg_stacksummary_command;

/* All of them, ended by NULL. */
extern const sg_command *const sg_commands[];
/* `mode` is looked at only for a utility that has several. NULL after a usage error. */
const sg_command *sg_command_find(const char *utility, const char *mode);

extern const sg_option sg_band_options[];    /* -b -srcnodata -oo */
extern const sg_option sg_map_options[];     /* -fg -cutline -srcwin -projwin */
extern const sg_option sg_zone_options[];    /* -zones -zone_field */
extern const sg_option sg_inputs_options[];  /* -i -input_file_list */
extern const sg_option sg_counts_options[];  /* -part -save_counts -counts */
extern const sg_option sg_window_options[];  /* SRC DST -window -step -min_valid */
extern const sg_option sg_table_options[];   /* -json -o -lco */
extern const sg_option sg_plot_options[];    /* -plot */
extern const sg_option sg_format_options[];  /* -of -co */
extern const sg_option sg_general_options[]; /* -overwrite -threads -mem -q -progress */

#endif
