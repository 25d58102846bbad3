/* Circular lists. A node that is in none points to itself. */
#ifndef FRL_POSIX_LIST_H
#define FRL_POSIX_LIST_H

#include "posix_loop.h"

static inline void list_init(frl_posix_node_ *node)
{
    node->next = node;
    node->previous = node;
}

static inline bool list_is_empty(const frl_posix_node_ *list)
{
    return list->next == list;
}

static inline void list_remove(frl_posix_node_ *node)
{
    node->previous->next = node->next;
    node->next->previous = node->previous;
    list_init(node);
}

static inline void list_move_to_end(frl_posix_node_ *list, frl_posix_node_ *node)
{
    list_remove(node);
    node->next = list;
    node->previous = list->previous;
    list->previous->next = node;
    list->previous = node;
}

#endif
