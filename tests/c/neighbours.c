/* NNBRD, QUADT and NGHBR from C. Each case spoils one argument and expects its name back, then makes the sound call and
   holds it against brute force. Cells are small whole numbers, so every sum is exact. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "harness.h"

enum { NNBRD = 1, QUADT = 2, NGHBR = 4, ALL = 7, MOST_GROUPS = 4 };

typedef struct {
    int nrow, nvar, ncol, k, igrp, ngroup, nrule, nclass, metric, nbuck;
    real thresh, *x, *prior, *part, *prob, *class_, *xkey, *pqd;
    int *ind, *idiscr, *ni, *iclass, *order, *ipqr;
} arguments;

static int rule_rows(const arguments *a) { return a->nrule < 0 ? -a->nrule : a->nrule; }
static int outputs(const arguments *a) { return (a->nrule > 0 ? a->nrule : 0) + a->nclass; }
static size_t x_bytes(const arguments *a) { return sizeof(real) * a->nrow * a->ncol; }
static real *row(const arguments *a, int i) { return a->x + i * a->ncol; }
static int group(const arguments *a, int i) { return (int)row(a, i)[a->igrp - 1] - 1; }

static arguments sound_arguments(int routine)
{
    int n = between(1, 50) == 1 ? between(1000, 1500) : between(2, 60), levels = ONE_OF(2, 5, 1000);
    arguments a = {.nvar = between(1, 6)};
    a.ngroup = between(1, MOST_GROUPS);
    a.metric = between(DISCRIM_L2, DISCRIM_LINF);
    a.nbuck = between(1, 9);
    a.k = between(1, n > 9 ? 9 : n - 1);
    a.nrule = ONE_OF(n, -n);
    a.nclass = routine == NNBRD ? between(0, 9) : 0;
    a.nrow = n + a.nclass;
    a.ncol = a.nvar + between(1, 3);
    a.igrp = between(1, a.ncol);
    a.ind = ARRAY(int, a.nvar);
    a.xkey = ARRAY(real, a.nvar);
    for (int j = 0; j < a.nvar; j++) a.ind[j] = 1 + (a.igrp + j) % a.ncol, a.xkey[j] = between(0, levels);
    a.x = array(x_bytes(&a));
    for (int i = 0; i < a.nrow * a.ncol; i++) a.x[i] = between(1, i % a.ncol == a.igrp - 1 ? a.ngroup : levels);
    a.prior = ARRAY(real, a.ngroup);
    a.prior[0] = -1;
    a.part = ARRAY(real, n), a.idiscr = ARRAY(int, n), a.order = ARRAY(int, n), a.ni = ARRAY(int, a.ngroup);
    a.iclass = ARRAY(int, outputs(&a)), a.prob = ARRAY(real, outputs(&a) * a.ngroup);
    a.class_ = ARRAY(real, a.ngroup * (a.ngroup + 1));
    a.ipqr = ARRAY(int, a.k), a.pqd = ARRAY(real, a.k);
    return a;
}

static int call(int routine, const arguments *a, char *text)
{
    if (routine == QUADT) return ROUTINE(quadt)(a->nrow, a->nvar, a->ncol, a->x, a->ind, a->nbuck, a->idiscr, a->part, a->order, text);
    if (routine == NGHBR)
        return ROUTINE(nghbr)(a->nvar, a->xkey, a->k, a->nrow, a->ncol, a->x, a->ind, a->nbuck, a->idiscr, a->part, a->metric,
                              a->ipqr, a->pqd, text);
    return ROUTINE(nnbrd)(a->nrow, a->nvar, a->ncol, a->x, a->k, a->ind, a->igrp, a->ngroup, a->nrule, a->nclass, a->metric,
                          a->prior, a->thresh, a->part, a->idiscr, a->ni, a->iclass, a->prob, a->class_, a->order, text);
}

/* Returns what the message must hold, or NULL if the routine has no such argument. */
static const char *spoil(int routine, arguments *a, int *status)
{
    int low = ONE_OF(0, -1, INT_MIN), no_column = ONE_OF(low, a->ncol + 1, INT_MAX), j = between(0, a->nvar - 1);
    real not_finite = ONE_OF(0, 1) ? NAN : -INFINITY;
    int choice = between(1, 30);
#define WAY(routines, change, words) if (!--choice) return routine & (routines) ? ((change), words) : NULL
    *status = DISCRIM_BAD_ARGUMENT;
    WAY(ALL, a->nrow = ONE_OF(low, INT_MAX), "NROW = ");
    WAY(ALL, a->nvar = low, "NVAR = ");
    WAY(ALL, a->ncol = low, "NCOL = ");
    WAY(ALL, a->ind[j] = no_column, "IND(");
    WAY(NNBRD | NGHBR, a->k = ONE_OF(low, a->nrow + 1, INT_MAX), "K = ");
    WAY(NNBRD | NGHBR, a->metric = ONE_OF(-1, 3, INT_MIN, INT_MAX), "METRIC = ");
    WAY(QUADT | NGHBR, a->nbuck = low, "NBUCK = ");
    WAY(NNBRD, a->igrp = no_column, "IGRP = ");
    WAY(NNBRD, a->ngroup = low, "NGROUP = ");
    WAY(NNBRD, (a->ngroup = INT_MAX, *status = DISCRIM_NO_MEMORY), "NGROUP");
    WAY(NNBRD, a->nrule = ONE_OF(0, a->nrow + 1, -a->nrow - 1, INT_MIN, INT_MAX), "NRULE");
    WAY(NNBRD, a->nclass = ONE_OF(-1, a->nclass + 1, INT_MIN, INT_MAX), "NCLASS");
    WAY(NNBRD, a->thresh = NAN, "THRESH = ");
    WAY(NNBRD, a->prior[0] = ONE_OF(0, 1) ? not_finite : 2, "PRIOR");
    WAY(NGHBR, a->xkey[j] = not_finite, "XKEY(");
    WAY(NNBRD | QUADT, (row(a, between(0, a->nrow - 1))[a->ind[j] - 1] = not_finite, *status = DISCRIM_BAD_DATA), "X holds");
    WAY(NGHBR, (a->nbuck = 1, a->idiscr[(a->nrow - 1) / 2] = no_column, *status = DISCRIM_NOT_A_TREE), "IDISCR(");
    WAY(NGHBR, (a->nbuck = 1, a->part[(a->nrow - 1) / 2] = not_finite, *status = DISCRIM_NOT_A_TREE), "PART(");
    WAY(ALL, a->x = NULL, "X is NULL");
    WAY(ALL, a->ind = NULL, "IND is NULL");
    WAY(ALL, a->idiscr = NULL, "IDISCR is NULL");
    WAY(ALL, a->part = NULL, "PART is NULL");
    WAY(NNBRD, a->prior = NULL, "PRIOR is NULL");
    WAY(NNBRD, a->ni = NULL, "NI is NULL");
    WAY(NNBRD, a->iclass = NULL, "ICLASS is NULL");
    WAY(NNBRD, a->prob = NULL, "PROB is NULL");
    WAY(NNBRD, a->class_ = NULL, "CLASS is NULL");
    WAY(NGHBR, a->xkey = NULL, "XKEY is NULL");
    WAY(NGHBR, a->ipqr = NULL, "IPQR is NULL");
    WAY(NGHBR, a->pqd = NULL, "PQD is NULL");
    return NULL;
}

static void check_a_bad_call(int routine)
{
    arguments sound = sound_arguments(routine), a = sound;
    const char *words;
    int status;
    if (routine == NGHBR) CHECK(call(QUADT, &a, NULL) == DISCRIM_OK);
    while (!(words = spoil(routine, &a, &status))) continue;
    real *before = copy(sound.x, x_bytes(&sound));
    check_refused(call(routine, &a, message), status, words);
    CHECK(call(routine, &a, NULL) == status);
    CHECK(!memcmp(sound.x, before, x_bytes(&sound)));
}

/* Leaves the k rule rows nearest to xkey in ipqr and pqd, the earlier of equals first, without row `left_out`. */
static void brute_force(const arguments *a, int left_out)
{
    for (int place = 0; place < a->k; place++) a->pqd[place] = INFINITY;
    for (int i = 0; i < rule_rows(a); i++) {
        double total = 0;
        for (int j = 0; j < a->nvar; j++) {
            double gap = fabs(row(a, i)[a->ind[j] - 1] - a->xkey[j]);
            total = a->metric == DISCRIM_L2 ? total + gap * gap : a->metric == DISCRIM_L1 ? total + gap : gap > total ? gap : total;
        }
        int place = a->k;
        for (; i != left_out && place > 0 && total < a->pqd[place - 1]; place--)
            if (place < a->k) a->pqd[place] = a->pqd[place - 1], a->ipqr[place] = a->ipqr[place - 1];
        if (place < a->k) a->pqd[place] = total, a->ipqr[place] = i + 1;
    }
    for (int place = 0; a->metric == DISCRIM_L2 && place < a->k; place++) a->pqd[place] = sqrt(a->pqd[place]);
}

static void check_the_votes(const arguments *a)
{
    int table[MOST_GROUPS][MOST_GROUPS + 1] = {{0}}, sizes[MOST_GROUPS] = {0};
    for (int output = 0; output < outputs(a); output++) {
        int i = a->nrow - outputs(a) + output, votes[MOST_GROUPS] = {0}, most = 0, assigned = 0;
        for (int j = 0; j < a->nvar; j++) a->xkey[j] = row(a, i)[a->ind[j] - 1];
        brute_force(a, i);
        for (int place = 0; place < a->k; place++) votes[group(a, a->ipqr[place] - 1)]++;
        for (int g = 0; g < a->ngroup; g++) {
            CHECK(a->prob[output * a->ngroup + g] == (real)((double)votes[g] / a->k));
            if (votes[g] >= most) assigned = votes[g] > most ? g + 1 : 0, most = votes[g];
        }
        if (most < a->thresh * a->k) assigned = a->ngroup + 1;
        CHECK(a->iclass[output] == assigned);
        if (assigned) table[group(a, i)][assigned - 1]++;
    }
    for (int i = 0; i < rule_rows(a); i++) sizes[group(a, i)]++;
    for (int g = 0; g < a->ngroup; g++) {
        CHECK(a->ni[g] == sizes[g] && a->prior[g] == (real)((double)sizes[g] / rule_rows(a)));
        for (int h = 0; h <= a->ngroup; h++) CHECK(a->class_[g * (a->ngroup + 1) + h] == table[g][h]);
    }
}

static void check_a_sound_call(int routine)
{
    arguments a = sound_arguments(routine), before = a;
    before.x = copy(a.x, x_bytes(&a));
    a.thresh = ONE_OF(0, 3) / 4.0;
    if (between(1, 4) == 1) a.order = NULL;
    CHECK(call(routine, &a, message) == DISCRIM_OK && !*message);
    for (int i = 0; a.order && i < rule_rows(&a); i++) CHECK(!memcmp(row(&a, i), row(&before, a.order[i] - 1), sizeof(real) * a.ncol));
    if (routine == NNBRD) check_the_votes(&a), a.nbuck = 3, a.nrow = rule_rows(&a);

    brute_force(&a, -1);
    arguments found = a;
    found.ipqr = ARRAY(int, a.k), found.pqd = ARRAY(real, a.k);
    CHECK(call(NGHBR, &found, message) == DISCRIM_OK);
    CHECK(!memcmp(found.ipqr, a.ipqr, sizeof(int) * a.k) && !memcmp(found.pqd, a.pqd, sizeof(real) * a.k));
}

void run_case(void)
{
    check_a_bad_call(ONE_OF(NNBRD, QUADT, NGHBR));
    check_a_sound_call(ONE_OF(NNBRD, QUADT));
}
