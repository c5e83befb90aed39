/* Grades castings by their nearest neighbours among castings of known grade, as batch.f does, and from the same input.
 *
 *     cc batch.c $(pkg-config --cflags --libs discrim)
 *     ./a.out < batch.dat
 */
#include <stdio.h>

#include <discrim.h>

enum { MOST_ROWS = 1000, MOST_GRADES = 10, NVAR = 3, NCOL = 5, LEAF_ROWS = 3 };

static double x[MOST_ROWS][NCOL], part[MOST_ROWS], prob[MOST_ROWS * MOST_GRADES], table[MOST_GRADES * (MOST_GRADES + 1)];
static int idiscr[MOST_ROWS], iclass[MOST_ROWS], ni[MOST_GRADES];

static int fail(const char *message)
{
    fprintf(stderr, "batch: %s\n", message);
    return 1;
}

int main(void)
{
    const int readings[NVAR] = {2, 3, 4}; /* column 1 is the serial number, and the last is the grade */
    double thresh, prior[MOST_GRADES] = {-1}; /* in proportion to the grades' sizes */
    char message[DISCRIM_MESSAGE_SIZE];
    int known, fresh, grades, k;

    if (scanf("%*[^\n] %4d %4d %4d %4d %lf", &known, &fresh, &grades, &k, &thresh) != 5 || known < 1 || fresh < 0)
        return fail("line 2 must hold the numbers of graded rows, new rows, grades and neighbours, and the threshold");
    if (known + fresh > MOST_ROWS || grades > MOST_GRADES) return fail("raise MOST_ROWS and MOST_GRADES");
    for (int i = 0; i < known + fresh; i++)
        for (int j = 0; j < NCOL; j++)
            if (scanf("%lf", &x[i][j]) != 1) return fail("each casting needs five numbers");

    /* A negative number of rule rows: classify only the rows after them. */
    if (discrim_dnnbrd(known + fresh, NVAR, NCOL, x[0], k, readings, NCOL, grades, -known, fresh, DISCRIM_L2, prior, thresh,
                       part, idiscr, ni, iclass, prob, table, NULL, message) != DISCRIM_OK)
        return fail(message);

    puts("Serial  Nearest  Grade  Posteriors");
    for (int i = 0; i < fresh; i++) {
        const double *casting = x[known + i];
        double distance;
        int nearest;
        /* The graded rows are now a tree. */
        if (discrim_dnghbr(NVAR, casting + 1, 1, known, NCOL, x[0], readings, LEAF_ROWS, idiscr, part, DISCRIM_L2, &nearest,
                           &distance, message) != DISCRIM_OK)
            return fail(message);
        printf("%6.0f %8.0f %6d", casting[0], x[nearest - 1][0], iclass[i]);
        for (int g = 0; g < grades; g++) printf("%6.2f", prob[i * grades + g]);
        putchar('\n');
    }
    return 0;
}
