/* A YAML document as a tree, within limits that keep a hostile one cheap. */
#ifndef SYNGE_CLI_DOCUMENT_H
#define SYNGE_CLI_DOCUMENT_H

#include "driver.h"

enum { DOCUMENT_BYTES = 1 << 20 };

typedef enum { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP } node_kind;

typedef struct node {
    node_kind kind;
    const char *key;  /* In a map, where no two are the same. */
    const char *text; /* "" unless it is a scalar. */
    place where;      /* Of the key, if there is one. */
    int count;
    const struct node *first, *next; /* Its first item; the next item of its parent. */
} node;

#define FOR_ITEMS(item, parent)                                                                    \
    for (const node *(item) = (parent)->first; item; (item) = (item)->next)

/* Parses UTF-8, with aliases and merge keys resolved. NULL after a refusal. */
const node *parse_document(driver *run, const char *path, const char *text);

#endif
