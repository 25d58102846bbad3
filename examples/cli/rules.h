/* The rules file of --rules. docs/security.md has its format. */
#ifndef RULES_H
#define RULES_H

#include <ferrule/authorize.h>

/* Returns at least one rule, or else exits with the line and the cause. */
frl_rules_t rules_load(const char *path);

/* What the file calls an area of frl_range_t. */
const char *rules_table_name(unsigned area);

#endif
