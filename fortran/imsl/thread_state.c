/* What each calling thread keeps. In C because Fortran's only thread-local storage is OpenMP's,
   and a build without OpenMP may still be called from several threads. */

/* The type and code of its latest error. */
int *discrim_latest_error(void)
{
    static _Thread_local int type_and_code[2];
    return type_and_code;
}

/* Its analysis in stages. */
void *discrim_exchange_analysis(void *analysis)
{
    static _Thread_local void *kept;
    void *before = kept;
    kept = analysis;
    return before;
}
