#include "cli/cli.h"

#include <cpl_string.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "base/file_list.h"
#include "cli/help.h"
#include "commands/commands.h"
#include "commands/context.h"

enum { EXIT_FAILED = 1, EXIT_USAGE = 2, PROGRESS_TICKS = 40 };

static volatile sig_atomic_t interrupted;

typedef struct {
    const char *utility;
    bool quiet, shows_progress;
    double progress_from; /* on a terminal, a quick run shows none */
    int ticks;            /* of the progress line so far */
    bool line_open;
    int status;
} console;

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void CPL_STDCALL show_message(CPLErr level, CPLErrorNum number, const char *message)
{
    console *c = CPLGetErrorHandlerUserData();
    const char *kind = level == CE_Debug ? "debug" : "warning";
    if (number == SG_NOTE)
        kind = "note";
    if (level >= CE_Failure) {
        kind = "error";
        c->status = number == CPLE_IllegalArg ? EXIT_USAGE : EXIT_FAILED;
    }
    if (number == SG_NOTE && c->quiet)
        return;
    fprintf(stderr, "%s%s: %s: %s\n", c->line_open ? "\n" : "", c->utility, kind, message);
    c->line_open = false;
}

/* GDAL's "0...10...20", which QGIS and scripts know how to read, but on stderr. */
static int CPL_STDCALL show_progress(double fraction, const char *message, void *data)
{
    console *c = data;
    (void)message;
    if (!c->shows_progress || seconds_now() < c->progress_from)
        return !interrupted;
    for (; c->ticks <= fraction * PROGRESS_TICKS; c->ticks++) {
        if (c->ticks % 4 == 0)
            fprintf(stderr, "%d%s", c->ticks / 4 * 10,
                    c->ticks == PROGRESS_TICKS ? " - done.\n" : "");
        else
            fputc('.', stderr);
        c->line_open = c->ticks < PROGRESS_TICKS;
    }
    return !interrupted;
}

static void note_interruption(int signal_number)
{
    (void)signal_number;
    interrupted = 1;
}

/* A signal ends the run at the next tile, so that it cleans up; a second one ends it at once. A
 * closed pipe and a file size limit become write errors. */
static void prepare_process(void)
{
    const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    for (int i = 0; i < SG_COUNT(endings); i++) {
        struct sigaction action = {.sa_handler = note_interruption,
                                   .sa_flags = SA_RESETHAND | SA_RESTART},
                         before;
        if (sigaction(endings[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(endings[i], &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    struct rlimit files; /* a stack of rasters keeps them all open */
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = SG_MAX(files.rlim_cur, SG_MIN(files.rlim_max, 65536));
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static bool print(void *unused, const char *bytes, size_t count)
{
    (void)unused;
    return (fwrite(bytes, 1, count, stdout) == count && fflush(stdout) == 0) ||
           sg_fail("the standard output cannot be written: %s", strerror(errno));
}

static bool has_argument(char **argv, const char *choices)
{
    for (argv++; *argv && strcmp(*argv, "--") != 0; argv++)
        if (sg_choice_find(choices, *argv, strlen(*argv)) >= 0)
            return true;
    return false;
}

/* With a NULL mode, that of all the utility's modes. */
static void add_help(const char *utility, const char *mode, bool json, sg_text *text)
{
    for (const sg_command *const *command = sg_commands; *command; command++) {
        if (strcmp((*command)->name, utility) != 0)
            continue;
        if (mode && !((*command)->mode && strcmp((*command)->mode, mode) == 0))
            continue;
        if (json) {
            sg_help_json(*command, text);
        } else {
            sg_text_add(text, text->length ? "\n" : "");
            sg_help_command(*command, text);
        }
    }
}

/* The help of the mode that is named, or else of all the utility's modes. */
static bool print_help(const char *utility, const char *mode, bool json)
{
    sg_text text = {0};
    add_help(utility, mode, json, &text);
    if (text.length == 0)
        add_help(utility, NULL, json, &text);
    const bool ok = !text.failed && print(NULL, sg_text_string(&text), (size_t)text.length);
    sg_text_free(&text);
    return ok;
}

/* For programs that must know when an input has changed: a line of JSON for each file. */
static bool print_files(char **names)
{
    sg_file_list files = {0};
    sg_text lines = {0};
    bool ok = true;
    for (; ok && *names; names++)
        ok = sg_file_list_add(&files, *names);
    for (int64_t i = 0; ok && i < files.count; i++) {
        VSIStatBufL status = {0};
        if (VSIStatL(files.paths[i], &status) != 0)
            continue;
        sg_text_add(&lines, "{\"path\": ");
        sg_text_add_json(&lines, files.paths[i]);
        sg_text_addf(&lines, ", \"size\": %lld, \"modified\": %lld}\n", (long long)status.st_size,
                     (long long)status.st_mtime);
    }
    ok = ok && !lines.failed && print(NULL, sg_text_string(&lines), (size_t)lines.length);
    sg_text_free(&lines);
    sg_file_list_free(&files);
    return ok;
}

/* GDAL's caches of blocks and of downloads, unless the user has set them. */
static void size_caches(int64_t memory_bytes)
{
    enum { DOWNLOADS_DIVISOR = 16, LEAST_DOWNLOADS_MB = 16, MOST_DOWNLOADS_MB = 1024 };
    if (!CPLGetConfigOption("GDAL_CACHEMAX", NULL))
        GDALSetCacheMax64(memory_bytes / SG_GDAL_CACHE_DIVISOR);
    const int64_t megabytes =
        SG_MIN(memory_bytes / SG_MEGABYTE / DOWNLOADS_DIVISOR, MOST_DOWNLOADS_MB);
    if (megabytes > LEAST_DOWNLOADS_MB && !CPLGetConfigOption("CPL_VSIL_CURL_CACHE_SIZE", NULL))
        CPLSetConfigOption("CPL_VSIL_CURL_CACHE_SIZE",
                           CPLSPrintf("%d", (int)(megabytes * SG_MEGABYTE)));
}

static bool run(console *c, char **arguments)
{
    sg_options *options = sg_options_new(c->utility, (const char *const *)arguments);
    if (!options)
        return false;
    const bool asked = sg_options_has(options, "progress");
    c->quiet = sg_options_has(options, "q");
    c->shows_progress = asked || (!c->quiet && isatty(STDERR_FILENO));
    c->progress_from = asked ? 0 : seconds_now() + 1;
    size_caches(sg_resources_of(options).memory_bytes);
    sg_table *table = sg_run_printing(
        options, NULL, (sg_progress){.report = show_progress, .data = c, .to = 1}, print);
    const bool ok = table && !table->incomplete;
    if (table)
        c->status = EXIT_FAILED; /* whatever was wrong with a map that was passed over */
    sg_table_free(table);
    sg_options_free(options);
    return ok;
}

int sg_cli_main(const char *utility, int argc, char **argv)
{
    static console c; /* GDAL may still report while the process exits */
    c = (console){.utility = utility, .status = EXIT_FAILED};
    CPLSetErrorHandlerEx(show_message, &c);
    prepare_process();
    if (has_argument(argv, "--help|-help|-h|--help-json"))
        return print_help(utility, argv[1], has_argument(argv, "--help-json")) ? 0 : EXIT_FAILED;
    if (has_argument(argv, "--version|-version")) {
        const char *line =
            CPLSPrintf("StochGeo %s, %s\n", sg_version(), GDALVersionInfo("--version"));
        return print(NULL, line, strlen(line)) ? 0 : EXIT_FAILED;
    }
    for (int i = 1; i + 2 < argc; i++) /* some must be known before the drivers load */
        if (strcmp(argv[i], "--config") == 0)
            CPLSetConfigOption(argv[i + 1], argv[i + 2]);
    GDALAllRegister();
    argc = GDALGeneralCmdLineProcessor(argc, &argv, 0);
    if (argc < 1)
        return argc == 0 ? 0 : EXIT_USAGE;
    const bool lists = argc > 1 && strcmp(argv[1], "--list-files") == 0;
    const bool ok = lists ? print_files(argv + 2) : run(&c, argv + 1);
    CSLDestroy(argv);
    if (!ok && c.status == EXIT_USAGE)
        fprintf(stderr, "Try '%s --help'.\n", utility);
    return ok ? 0 : c.status;
}
