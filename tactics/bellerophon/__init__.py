"""KeYmaera X's script language."""
