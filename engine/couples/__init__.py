"""The couples model: the married are held by both spouses' ages and by duration."""
