"""The method as published by Kreitzberg, Pennington, Lucke and Serang."""
