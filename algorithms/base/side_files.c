#include "base/side_files.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <ctype.h>
#include <gdal.h>
#include <limits.h>
#include <string.h>

#include "base/file_list.h"
#include "base/path.h"

/* These follow the whole name, as in map.tif.ovr. */
static const char *const SUFFIXES[] = {
    ".aux.xml",     ".aux",     ".ovr",     ".ovr.aux.xml", ".ovr.ovr", ".msk",    ".msk.ovr",
    ".msk.aux.xml", ".vat.dbf", ".vat.cpg", "-wal",         "-shm",     "-journal"};

static size_t stem_length(const char *path)
{
    const char *point = strrchr(CPLGetFilename(path), '.');
    return point ? (size_t)(point - path) : strlen(path);
}

/* Makes the name from `length` bytes of the path and an ending, in either case that exists. */
static bool find_file(const char *path, size_t length, const char *ending, char name[PATH_MAX])
{
    if (snprintf(name, PATH_MAX, "%.*s%s", (int)length, path, ending) >= PATH_MAX)
        return false;
    if (sg_path_exists(name))
        return true;
    for (char *c = name + length; *c; c++)
        *c = (char)toupper((unsigned char)*c);
    return !sg_path_is_remote(path) && sg_path_exists(name);
}

/* The endings that take the place of the extension, as a string list. */
static char **stem_endings(const char *path, const char *content)
{
    if (sg_path_has_extension(path, "shp"))
        return CSLTokenizeString(".qix .sbn .sbx .prj .qpj .cpg");
    if (sg_path_has_extension(path, "csv"))
        return CSLTokenizeString(".csvt .prj");
    if (sg_path_has_extension(path, "tab"))
        return CSLTokenizeString(".ind");
    if (!GDALIdentifyDriverEx(content, GDAL_OF_RASTER, NULL, NULL))
        return NULL;
    char **endings = CSLTokenizeString(".aux .rrd .prj .wld .stx .clr");
    const char *extension = path + stem_length(path);
    const size_t length = strlen(extension);
    if (length < 3)
        return endings;
    endings = CSLAddString(endings, CPLSPrintf("%.16sw", extension));
    return CSLAddString(endings, CPLSPrintf(".%c%cw", extension[1], extension[length - 1]));
}

/* LaTeX also writes .aux files. */
static bool is_foreign_aux(const char *name)
{
    static const char *const ERDAS[] = {"HFA", NULL};
    return sg_path_has_extension(name, "aux") &&
           !GDALIdentifyDriverEx(name, GDAL_OF_RASTER, ERDAS, NULL);
}

/* Whether a file with the stem of `path` is another dataset, and has the side file for its own. */
static bool is_used_by_another(const char *path, const char *side_file)
{
    const char *own = CPLGetFilename(path);
    const int folder_length = (int)(own - path);
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%.*s", folder_length, path);
    char **siblings = VSIReadDir(folder_length ? name : ".");
    bool used = false;
    for (char **sibling = siblings; !used && sibling && *sibling; sibling++) {
        snprintf(name, sizeof name, "%.*s%s", folder_length, path, *sibling);
        if (stem_length(*sibling) != stem_length(own) ||
            strncmp(*sibling, own, stem_length(own)) != 0 || strcmp(name, side_file) == 0)
            continue;
        sg_file_list files = {0};
        /* In doubt the file stays. The .dbf of a Shapefile is no other dataset than its .shp. */
        used = !sg_file_list_add(&files, name) ||
               (sg_file_list_has(&files, side_file) && !sg_file_list_has(&files, path));
        sg_file_list_free(&files);
    }
    CSLDestroy(siblings);
    return used;
}

char **sg_side_files(const char *path, const char *content)
{
    char name[PATH_MAX], **found = NULL;
    sg_trap ignored;
    sg_trap_begin(&ignored);
    for (int i = 0; i < SG_COUNT(SUFFIXES); i++)
        if (find_file(path, strlen(path), SUFFIXES[i], name) && !is_foreign_aux(name))
            found = CSLAddString(found, name);
    char **endings = stem_endings(path, content);
    for (char **ending = endings; ending && *ending; ending++)
        if (find_file(path, stem_length(path), *ending, name) && !is_foreign_aux(name) &&
            !is_used_by_another(path, name))
            found = CSLAddString(found, name);
    CSLDestroy(endings);
    sg_trap_end();
    return found;
}
