/* MSVC has no flag for this. Before Visual Studio 2022, /fp:precise let it fuse a * b + c. */
#pragma fp_contract(off)
