/* discrim's C interface: IMSL's NNBRD, QUADT, NGHBR and DSCRM. docs/c.md is its manual.
 *
 * - Matrices are stored by rows, with no gaps. Numbers of rows, columns and groups count from 1, as IMSL's do.
 * - A call returns DISCRIM_OK or another status. It never prints, and never ends the program.
 * - `message` is NULL, or has room for DISCRIM_MESSAGE_SIZE characters. It receives what was wrong and what to do.
 * - Calls on different arrays and analyses may run in different threads at once.
 * - Each routine comes for float, and with a d before its name for double.
 */
#ifndef DISCRIM_H
#define DISCRIM_H

#ifdef __cplusplus
extern "C" {
#endif

enum discrim_status {
    DISCRIM_OK = 0,
    DISCRIM_BAD_ARGUMENT = 1,
    DISCRIM_NO_MEMORY = 2,
    DISCRIM_NOT_A_TREE = 3,     /* idiscr and part are not as QUADT or NNBRD left them */
    DISCRIM_BAD_DATA = 5,       /* x holds a value that the routine cannot use, or lacks a group */
    DISCRIM_SINGULAR_GROUP = 6, /* a group's covariance matrix, under a quadratic rule */
    DISCRIM_SINGULAR_POOLED = 7
};

/* DSCRM's warnings. Each is the bit of the code that Fortran's IERCD gives. */
enum discrim_warning {
    DISCRIM_SKIPPED_GROUP = 1 << 1,    /* a row's group is not from 1 to ngroup, so it is not in the fit */
    DISCRIM_NO_EQUALITY_TEST = 1 << 4, /* a group's covariance matrix is singular, under a linear rule */
    DISCRIM_TINY_PRIOR = 1 << 5,       /* a prior was raised to 1e-20 */
    DISCRIM_NOT_LEFT_OUT = 1 << 6,     /* a row could not be left out, so its class is 0 */
    DISCRIM_NO_GROUP_TO_LEAVE = 1 << 7 /* the same, for want of a group */
};

enum discrim_metric { DISCRIM_L2 = 0, DISCRIM_L1 = 1, DISCRIM_LINF = 2 };

enum { DISCRIM_MESSAGE_SIZE = 257 };

/* Sorts the first n = abs(nrule) rows of x into a k-d tree, and classifies m = max(nrule, 0) + nclass rows by their k
 * nearest neighbours. After a failure x is as it was.
 *
 *   in        ind[nvar]
 *   in, out   x[nrow][ncol]; prior[ngroup], which is written only if prior[0] is -1
 *   out       part[n], idiscr[n], ni[ngroup], iclass[m], prob[m][ngroup], class_[ngroup][ngroup + 1]
 *   out       order[n], or NULL: the number that each sorted row had before
 */
int discrim_nnbrd(int nrow, int nvar, int ncol, float *x, int k, const int *ind, int igrp, int ngroup, int nrule,
                  int nclass, int metric, float *prior, float thresh, float *part, int *idiscr, int *ni, int *iclass,
                  float *prob, float *class_, int *order, char *message);
int discrim_dnnbrd(int nrow, int nvar, int ncol, double *x, int k, const int *ind, int igrp, int ngroup, int nrule,
                   int nclass, int metric, double *prior, double thresh, double *part, int *idiscr, int *ni, int *iclass,
                   double *prob, double *class_, int *order, char *message);

/* Sorts the rows of x into a k-d tree with up to nbuck rows in a leaf. After a failure x is as it was.
 *
 *   in        ind[nvar]
 *   in, out   x[nrow][ncol]
 *   out       idiscr[nrow], part[nrow]; order[nrow], or NULL
 */
int discrim_quadt(int nrow, int nvar, int ncol, float *x, const int *ind, int nbuck, int *idiscr, float *part,
                  int *order, char *message);
int discrim_dquadt(int nrow, int nvar, int ncol, double *x, const int *ind, int nbuck, int *idiscr, double *part,
                   int *order, char *message);

/* Finds the k rows of a tree that lie nearest to xkey, nearest first. After NNBRD, nbuck is 3.
 *
 *   in        xkey[nvar], x[nrow][ncol], ind[nvar], idiscr[nrow], part[nrow]
 *   out       ipqr[k], the rows; pqd[k], their distances
 */
int discrim_nghbr(int nvar, const float *xkey, int k, int nrow, int ncol, const float *x, const int *ind, int nbuck,
                  const int *idiscr, const float *part, int metric, int *ipqr, float *pqd, char *message);
int discrim_dnghbr(int nvar, const double *xkey, int k, int nrow, int ncol, const double *x, const int *ind, int nbuck,
                   const int *idiscr, const double *part, int metric, int *ipqr, double *pqd, char *message);

/* What DSCRM remembers between its stages. */
typedef struct discrim_analysis discrim_analysis;

/* Linear and quadratic discrimination of the n = abs(nrow) rows of x, in one call (ido = 0) or in stages. For stages,
 * `analysis` is the address of a pointer that is NULL at first; ido = 1 sets it, and 5 or 6 frees it and makes it NULL
 * again. For ido = 0 it may be NULL itself. After a failure the analysis and the arrays are as they were.
 *
 *   in        x[n][ncol], which may be NULL if n is 0 or ido is 5 or 6; ind[nvar]
 *   in, out   prior[ngroup], which is written only if prior[0] is -1; coef[ngroup][nvar + 1], which ido = 4 reads
 *   out       ni[ngroup], xmean[ngroup][nvar], class_[ngroup][ngroup], d2[ngroup][ngroup], stat[6 + 2 * ngroup], *nrmiss
 *   out       cov[g][nvar][nvar], where g is 1 if imth is 3 or 6, and otherwise ngroup + 1. The pooled matrix is last
 *   out       iclass[n], prob[n][ngroup], which may be NULL unless ido is 0 or 4 and there are rows
 *   out       *warnings, or NULL: the sum of those that apply. The call returns DISCRIM_OK, with the first in `message`
 */
int discrim_dscrm(discrim_analysis **analysis, int ido, int nrow, int nvar, int ncol, const float *x, const int *ind,
                  int ifrq, int iwt, int igrp, int ngroup, int imth, float *prior, int *ni, float *xmean, float *cov,
                  float *coef, int *iclass, float *prob, float *class_, float *d2, float *stat, int *nrmiss,
                  int *warnings, char *message);
int discrim_ddscrm(discrim_analysis **analysis, int ido, int nrow, int nvar, int ncol, const double *x, const int *ind,
                   int ifrq, int iwt, int igrp, int ngroup, int imth, double *prior, int *ni, double *xmean, double *cov,
                   double *coef, int *iclass, double *prob, double *class_, double *d2, double *stat, int *nrmiss,
                   int *warnings, char *message);

/* Does what ido = 6 does, in either precision. It does nothing if no analysis is under way. */
void discrim_end_analysis(discrim_analysis **analysis);

#ifdef __cplusplus
}
#endif

#endif
