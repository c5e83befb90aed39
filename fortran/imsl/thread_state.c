/* The type and code of the calling thread's latest error. In C because Fortran's only thread-local
   storage is OpenMP's, and a build without OpenMP may still be called from several threads. */
int *discrim_latest_error(void)
{
    static _Thread_local int type_and_code[2];
    return type_and_code;
}
