/* DSCRM from C. Each case spoils one argument, or the order of the stages, and expects its name back. Then it goes on
   soundly, in one call or in stages, and holds the outputs against the textbook's formulas and real refits. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "harness.h"

enum { MOST_VARIABLES = 4, MOST_GROUPS = 4, GROUP_ROWS = 12 };

typedef struct {
    discrim_analysis **analysis;
    int ido, nrow, nvar, ncol, ifrq, iwt, igrp, ngroup, imth;
    real *x, *prior, *xmean, *cov, *coef, *prob, *class_, *d2, *stat;
    int *ind, *ni, *iclass, *nrmiss, *warnings;
} arguments;

static bool is_quadratic(const arguments *a) { return a->imth % 3 == 2; }
static int matrices(const arguments *a) { return a->imth % 3 ? a->ngroup + 1 : 1; }
static real *cell(const arguments *a, int i, int column) { return a->x + i * a->ncol + column - 1; }
static double amount(const arguments *a, int i, int column) { return column ? *cell(a, i, column) : 1; }
static int group(const arguments *a, int i) { return (int)*cell(a, i, a->igrp) - 1; }
static bool near(double found, double expected)
{
    return fabs(found - expected) <= (sizeof(real) == 4 ? 1e-6 : 1e-9) * (1 + fabs(expected));
}

static arguments sound_arguments(discrim_analysis **analysis)
{
    arguments a = {.analysis = analysis, .nvar = between(1, MOST_VARIABLES)};
    a.ngroup = between(2, MOST_GROUPS);
    a.imth = between(1, 6);
    a.nrow = a.ngroup * GROUP_ROWS + between(0, 40);
    a.ncol = a.nvar + between(3, 4);
    a.igrp = between(1, a.ncol);
    a.ifrq = ONE_OF(0, 1 + a.igrp % a.ncol);
    a.iwt = ONE_OF(0, 1 + (a.igrp + 1) % a.ncol);
    a.ind = ARRAY(int, a.nvar);
    for (int j = 0; j < a.nvar; j++) a.ind[j] = 1 + (a.igrp + 2 + j) % a.ncol;
    a.x = ARRAY(real, a.nrow * a.ncol);
    for (int i = 0; i < a.nrow; i++) {
        for (int column = 1; column <= a.ncol; column++) *cell(&a, i, column) = between(1, 3);
        *cell(&a, i, a.igrp) = 1 + i % a.ngroup;
        for (int j = 0; j < a.nvar; j++) *cell(&a, i, a.ind[j]) = between(0, 999) / 256.0 + (group(&a, i) + j) % 3;
    }
    a.prior = ARRAY(real, a.ngroup);
    for (int g = 0; g < a.ngroup; g++) a.prior[g] = (g + 1) * 2.0 / (a.ngroup * (a.ngroup + 1));
    a.ni = ARRAY(int, a.ngroup), a.nrmiss = ARRAY(int, 1), a.warnings = ARRAY(int, 1), a.stat = ARRAY(real, 6 + 2 * a.ngroup);
    a.xmean = ARRAY(real, a.ngroup * a.nvar), a.coef = ARRAY(real, a.ngroup * (a.nvar + 1));
    a.cov = ARRAY(real, matrices(&a) * a.nvar * a.nvar);
    a.iclass = ARRAY(int, a.nrow), a.prob = ARRAY(real, a.nrow * a.ngroup);
    a.class_ = ARRAY(real, a.ngroup * a.ngroup), a.d2 = ARRAY(real, a.ngroup * a.ngroup);
    return a;
}

static int call(const arguments *a, char *text)
{
    return ROUTINE(dscrm)(a->analysis, a->ido, a->nrow, a->nvar, a->ncol, a->x, a->ind, a->ifrq, a->iwt, a->igrp, a->ngroup,
                          a->imth, a->prior, a->ni, a->xmean, a->cov, a->coef, a->iclass, a->prob, a->class_, a->d2, a->stat,
                          a->nrmiss, a->warnings, text);
}

/* A stage on abs(nrow) rows from row `first`, with NULL for every array that may be. */
static arguments stage(const arguments *whole, int ido, int first, int nrow)
{
    arguments a = *whole;
    bool classifies = nrow && (ido == 0 || ido == 4);
    a.ido = ido, a.nrow = nrow;
    if (!ido) a.analysis = NULL;
    a.x = nrow ? cell(whole, first, 1) : NULL;
    a.iclass = classifies ? a.iclass + first : NULL, a.prob = classifies ? a.prob + first * a.ngroup : NULL;
    return a;
}

static void set_variable(arguments *a, int j, int in_group, real value)
{
    for (int i = 0; i < a->nrow; i++)
        if (in_group < 0 || group(a, i) == in_group) *cell(a, i, a->ind[j]) = value;
}

/* Returns what the message must hold, or NULL if that is no fault at this stage. */
static const char *spoil(arguments *a, int *status)
{
    int low = ONE_OF(0, -1, INT_MIN), beyond = ONE_OF(-1, INT_MIN, a->ncol + 1, INT_MAX), j = between(0, a->nvar - 1);
    int ido = a->ido, rows = a->nrow != 0, i = between(0, rows ? (a->nrow < 0 ? -a->nrow : a->nrow) - 1 : 0), choice = between(1, 41);
#define WAY(applies, change, words) if (!--choice) return applies ? ((change), words) : NULL
    *status = DISCRIM_BAD_ARGUMENT;
    WAY(true, a->ido = ONE_OF(-1, 7, INT_MIN, INT_MAX), "IDO = ");
    WAY(ido == 1, a->ido = between(2, 6), "start one with IDO = 1");
    WAY(ido == 2 || ido == 3, a->ido = between(4, 5), "IDO = 3 first");
    WAY(ido > 1, a->ido = 1, "an analysis is under way");
    WAY(ido > 0, a->analysis = NULL, "ANALYSIS is NULL");
    WAY(ido == 0, a->nrow = ONE_OF(0, -1), "NROW = ");
    WAY(rows, a->nrow = ONE_OF(INT_MIN, INT_MAX), "NROW = ");
    WAY(true, a->nvar = low, "NVAR = ");
    WAY(ido > 1, a->nvar = ONE_OF(a->nvar + 1, INT_MAX), "NVAR = ");
    WAY(rows, a->ncol = low, "NCOL = ");
    WAY(rows, a->ind[j] = ONE_OF(0, beyond, a->igrp), "IND(");
    WAY(rows && j, a->ind[j] = a->ind[0], "repeats a column");
    WAY(rows, a->igrp = ONE_OF(0, beyond), "IGRP = ");
    WAY(rows, a->ifrq = beyond, "IFRQ = ");
    WAY(rows, a->iwt = beyond, "IWT = ");
    WAY(true, a->ngroup = ONE_OF(low, 1), "NGROUP = ");
    WAY(ido > 1, a->ngroup = ONE_OF(a->ngroup + 1, INT_MAX), "NGROUP = ");
    WAY(ido <= 1, (a->ngroup = INT_MAX, *status = DISCRIM_NO_MEMORY), "NGROUP");
    WAY(true, a->imth = ONE_OF(low, 7, INT_MAX), "IMTH = ");
    WAY(ido > 1, a->imth = a->imth % 3 ? 3 : 1, "it must stay");
    WAY(ido == 0 || ido == 3, a->prior[0] = ONE_OF(0, 1) ? NAN : 2, "PRIOR");
    WAY(ido == 4 && a->imth <= 3 && !is_quadratic(a), a->coef[j] = NAN, "COEF");
    WAY(rows, (*cell(a, i, a->ind[j]) = INFINITY, *status = DISCRIM_BAD_DATA), "X holds");
    WAY(rows && a->iwt, (*cell(a, i, a->iwt) = -1, *status = DISCRIM_BAD_DATA), "IWT = ");
    WAY(rows && a->ifrq, (*cell(a, i, a->ifrq) = INFINITY, *status = DISCRIM_BAD_DATA), "IFRQ = ");
    WAY(ido == 0, (a->nrow = a->ngroup - 1, *status = DISCRIM_BAD_DATA), "has no complete row");
    WAY(ido == 0, (set_variable(a, j, -1, 0.1), *status = DISCRIM_SINGULAR_POOLED), "pooled covariance matrix is singular");
    WAY(ido == 0 && is_quadratic(a), (set_variable(a, j, 1, 0.1), *status = DISCRIM_SINGULAR_GROUP), "group 2 is singular");
    WAY(rows, a->x = NULL, "X is NULL");
    WAY(a->iclass, a->iclass = NULL, "ICLASS is NULL");
    WAY(a->prob, a->prob = NULL, "PROB is NULL");
    WAY(true, a->ind = NULL, "IND is NULL");
    WAY(true, a->prior = NULL, "PRIOR is NULL");
    WAY(true, a->ni = NULL, "NI is NULL");
    WAY(true, a->xmean = NULL, "XMEAN is NULL");
    WAY(true, a->cov = NULL, "COV is NULL");
    WAY(true, a->coef = NULL, "COEF is NULL");
    WAY(true, a->class_ = NULL, "CLASS is NULL");
    WAY(true, a->d2 = NULL, "D2 is NULL");
    WAY(true, a->stat = NULL, "STAT is NULL");
    WAY(true, a->nrmiss = NULL, "NRMISS is NULL");
    return NULL;
}

/* The bad call comes first, so what it should have left alone shows in the results. */
static void run(arguments sound)
{
    arguments a = sound;
    const char *words;
    int status;
    a.ind = copy(a.ind, sizeof(int) * a.nvar), a.prior = copy(a.prior, sizeof(real) * a.ngroup);
    a.coef = copy(a.coef, sizeof(real) * a.ngroup * (a.nvar + 1));
    if (a.x) a.x = copy(a.x, sizeof(real) * (a.nrow < 0 ? -a.nrow : a.nrow) * a.ncol);
    while (!(words = spoil(&a, &status))) continue;
    if (a.ido == 4 && sound.ido != 4 && a.nrow) a.iclass = ARRAY(int, 1), a.prob = ARRAY(real, 1);
    check_refused(call(&a, message), status, words);
    CHECK(call(&a, NULL) == status && !*a.warnings);
    CHECK(call(&sound, message) == DISCRIM_OK && !*message && !*sound.warnings);
}

static void run_in_stages(const arguments *a)
{
    int cut = between(0, a->nrow), extra = between(0, 5);
    run(stage(a, 1, 0, cut));
    CHECK(*a->analysis);
    run(stage(a, 2, 0, extra));
    run(stage(a, 2, cut, a->nrow - cut));
    run(stage(a, 3, 0, -extra));
    run(stage(a, 4, 0, cut));
    run(stage(a, 4, cut, a->nrow - cut));
    arguments last = stage(a, between(5, 6), 0, 0);
    if (last.ido == 5) run(last);
    else if (ONE_OF(0, 1)) CHECK(call(&last, message) == DISCRIM_OK);
    else discrim_end_analysis(a->analysis);
    CHECK(!*a->analysis);
    discrim_end_analysis(a->analysis);
}

typedef double matrix[MOST_VARIABLES][MOST_VARIABLES];
typedef struct {
    double count[MOST_GROUPS], mean[MOST_GROUPS][MOST_VARIABLES];
    matrix cov[MOST_GROUPS + 1]; /* the pooled one follows the groups' */
} moments;

/* Without one copy of row `left_out`. */
static moments moments_of(const arguments *a, int left_out)
{
    moments m = {.count = {0}};
    double weight[MOST_GROUPS] = {0}, freedom = -a->ngroup;
#define EACH_ROW for (int i = 0, g; i < a->nrow && (g = group(a, i), true); i++)
#define COPIES (amount(a, i, a->ifrq) - (i == left_out))
#define WEIGHT (COPIES * amount(a, i, a->iwt))
    EACH_ROW m.count[g] += COPIES, freedom += COPIES, weight[g] += WEIGHT;
    EACH_ROW for (int j = 0; j < a->nvar; j++) m.mean[g][j] += WEIGHT * *cell(a, i, a->ind[j]) / weight[g];
    EACH_ROW for (int j = 0; j < a->nvar; j++) for (int k = 0; k < a->nvar; k++) {
        double product = WEIGHT * (*cell(a, i, a->ind[j]) - m.mean[g][j]) * (*cell(a, i, a->ind[k]) - m.mean[g][k]);
        m.cov[g][j][k] += product / (m.count[g] - 1), m.cov[a->ngroup][j][k] += product / freedom;
    }
    return m;
}

/* The squared distance from group g's mean under the rule's covariance, by Gaussian elimination. */
static double distance(const arguments *a, const moments *m, int g, const double *point, double *log_determinant)
{
    matrix s;
    double gap[MOST_VARIABLES], total = *log_determinant = 0;
    memcpy(s, m->cov[is_quadratic(a) ? g : a->ngroup], sizeof s);
    for (int j = 0; j < a->nvar; j++) gap[j] = point[j] - m->mean[g][j];
    for (int j = 0; j < a->nvar; j++) {
        total += gap[j] * gap[j] / s[j][j], *log_determinant += log(s[j][j]);
        for (int k = j + 1; k < a->nvar; k++) {
            gap[k] -= s[k][j] / s[j][j] * gap[j];
            for (int l = j + 1; l < a->nvar; l++) s[k][l] -= s[k][j] / s[j][j] * s[j][l];
        }
    }
    return total;
}

static void check_the_fit(const arguments *a)
{
    moments m = moments_of(a, -1);
    arguments linear = *a;
    double log_determinant, origin[MOST_VARIABLES] = {0};
    int p = a->nvar;
    linear.imth = 1;
    for (int g = 0; g < a->ngroup; g++) {
        const real *function = a->coef + g * (p + 1);
        CHECK(a->ni[g] == m.count[g]);
        CHECK(near(function[0], log(a->prior[g]) - distance(&linear, &m, g, origin, &log_determinant) / 2));
        CHECK(near(a->stat[4 + a->ngroup], log_determinant));
        for (int j = 0; j < p; j++) {
            double mean = 0; /* the slopes solve S b = mean */
            for (int k = 0; k < p; k++) mean += m.cov[a->ngroup][j][k] * function[1 + k];
            CHECK(near(a->xmean[g * p + j], m.mean[g][j]) && near(mean, m.mean[g][j]));
        }
        for (int h = 0; h < a->ngroup; h++) CHECK(near(a->d2[g * a->ngroup + h], distance(a, &m, g, m.mean[h], &log_determinant)));
    }
    for (int at = 0; at < matrices(a) * p * p; at++)
        CHECK(near(a->cov[at], m.cov[a->imth % 3 ? at / p / p : a->ngroup][at / p % p][at % p]));
    CHECK(*a->nrmiss == 0);
}

static void check_the_classes(const arguments *a)
{
    double table[MOST_GROUPS][MOST_GROUPS] = {{0}};
    moments m = moments_of(a, -1);
    for (int i = 0; i < a->nrow; i++) {
        double point[MOST_VARIABLES], share[MOST_GROUPS], total = 0, most = 0, log_determinant;
        if (a->imth > 3) m = moments_of(a, i);
        for (int j = 0; j < a->nvar; j++) point[j] = *cell(a, i, a->ind[j]);
        for (int g = 0; g < a->ngroup; g++) {
            double squared = distance(a, &m, g, point, &log_determinant);
            total += share[g] = a->prior[g] * exp(-(squared + log_determinant) / 2);
            if (share[g] > most) most = share[g];
        }
        for (int g = 0; g < a->ngroup; g++) CHECK(near(a->prob[i * a->ngroup + g], share[g] / total));
        CHECK(a->iclass[i] >= 1 && a->iclass[i] <= a->ngroup && near(share[a->iclass[i] - 1] / total, most / total));
        table[group(a, i)][a->iclass[i] - 1] += amount(a, i, a->ifrq);
    }
    for (int at = 0; at < a->ngroup * a->ngroup; at++) CHECK(a->class_[at] == table[at / a->ngroup][at % a->ngroup]);
}

static void check_the_warnings(arguments a)
{
    int expected = DISCRIM_SKIPPED_GROUP | (a.imth > 3 ? DISCRIM_NO_GROUP_TO_LEAVE : 0);
    if (a.imth % 3 == 1 && ONE_OF(0, 1)) set_variable(&a, 0, 1, 2), expected |= DISCRIM_NO_EQUALITY_TEST;
    if (ONE_OF(0, 1)) a.prior[1] += a.prior[0], a.prior[0] = 0, expected |= DISCRIM_TINY_PRIOR;
    if (a.ifrq && a.imth > 3) *cell(&a, 1, a.ifrq) = 0.5, expected |= DISCRIM_NOT_LEFT_OUT;
    *cell(&a, 0, a.igrp) = ONE_OF(0, a.ngroup + 1, INT_MAX);
    *cell(&a, 2, a.ind[0]) = NAN;
    check_refused(call(&a, message), DISCRIM_OK, "left out of the fit");
    CHECK(*a.warnings == expected && *a.nrmiss == 1);
    a.warnings = NULL;
    CHECK(call(&a, NULL) == DISCRIM_OK);
}

void run_case(void)
{
    discrim_analysis *analysis = NULL;
    arguments a = sound_arguments(&analysis);
    if (ONE_OF(0, 1)) run_in_stages(&a);
    else run(stage(&a, 0, 0, a.nrow));
    check_the_fit(&a);
    check_the_classes(&a);
    check_the_warnings(a);
    CHECK(!analysis);
}
