/* The two parts of a file's path. */
#ifndef BASE_PATH_H
#define BASE_PATH_H

#include <string.h>

/* What follows the last slash. */
static inline const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Of what precedes that, with its slash; 0 for a bare name. */
static inline int path_folder_length(const char *path)
{
    return (int)(path_name(path) - path);
}

#endif
