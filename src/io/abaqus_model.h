/* What the parts of the Abaqus reader share. Numbers and names belong to a scope: an instance of a
 * part, or the rest of the deck. An instance reads its part's cards and then its own. */
#ifndef SYNGE_IO_ABAQUS_MODEL_H
#define SYNGE_IO_ABAQUS_MODEL_H

#include "io/abaqus_deck.h"
#include "io/tags.h"

typedef struct synge_scope {
    const char *name; /* "" outside the instances. */
    int32_t first_node, first_cell;
    synge_tags nodes, cells;
    bool has_skipped_cells; /* Of types that we do not know. */
} synge_scope;

/* A set of an instance, named "instance.set". */
typedef struct synge_inner_set {
    synge_set *set;
    const char *short_name;
    bool is_shadowed; /* By a set of that short name outside the instances. */
} synge_inner_set;

typedef struct synge_abaqus_model {
    synge_deck deck;
    synge_draft *draft;
    synge_card unknown_type; /* The last *ELEMENT that was passed over, if it has a keyword. */
    int instance_count;
    synge_scope *instances;
    int64_t inner_count, inner_capacity;
    synge_inner_set *inner_sets;
} synge_abaqus_model;

/* x -> origin + sum of x[k] axes[k] */
typedef struct synge_placement {
    double origin[3], axes[3][3];
} synge_placement;

#define SYNGE_IN_PLACE ((synge_placement){.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

/* From the data of *SYSTEM and of *INSTANCE. */
synge_placement synge_read_system(const synge_deck *deck, const synge_card *card);
synge_placement synge_read_position(const synge_deck *deck, const synge_card *card);
void synge_place_point(const synge_placement *placement, double point[3]);

/* Each reads one card. */
void synge_read_nodes(synge_abaqus_model *model, const synge_scope *scope, const synge_card *card,
                      const synge_placement *system);
void synge_read_elements(synge_abaqus_model *model, synge_scope *scope, const synge_card *card);
void synge_read_set(synge_abaqus_model *model, const synge_scope *scope, const synge_card *card);
void synge_read_surface(synge_abaqus_model *model, const synge_scope *scope,
                        const synge_card *card);

/* The set that a card's parameter names, made if need be; NULL if it has no such parameter. */
synge_set *synge_set_of_card(synge_abaqus_model *model, const synge_scope *scope,
                             const synge_card *card, const char *parameter, synge_set_kind kind);

/* The index of the node that the next field names, as "12" or "instance.12"; or a failure. */
int32_t synge_field_node(synge_abaqus_model *model, const synge_scope *scope, synge_fields *fields);

/* Lets "set" stand for that set of all instances, and an instance's name for its elements. */
void synge_add_short_names(synge_abaqus_model *model);

#endif
