/* discrim's C interface: IMSL's NNBRD, QUADT and NGHBR. docs/c.md is its manual.
 *
 * - Matrices are stored by rows, with no gaps. Numbers of rows, columns and groups count from 1, as IMSL's do.
 * - A call returns DISCRIM_OK or another status. It never prints, and never ends the program.
 * - `message` is NULL, or has room for DISCRIM_MESSAGE_SIZE characters. It receives what was wrong and what to do.
 * - Calls on different arrays may run in different threads at once.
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
    DISCRIM_NOT_A_TREE = 3, /* idiscr and part are not as QUADT or NNBRD left them */
    DISCRIM_BAD_DATA = 5    /* x holds a value that the routine cannot use */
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

#ifdef __cplusplus
}
#endif

#endif
